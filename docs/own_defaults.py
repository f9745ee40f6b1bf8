"""Show each parameter's own default in the API reference.

Where a docstring describes several parameters in one entry, griffe gives all of them the first
one's type and default.
"""

from typing import Any

import griffe


class OwnDefaults(griffe.Extension):
    """Takes the types and defaults of grouped parameters from the signature."""

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if not (isinstance(obj, griffe.Class | griffe.Function) and obj.docstring):
            return
        for section in obj.docstring.parsed:
            if section.kind is not griffe.DocstringSectionKind.parameters:
                continue
            descriptions = [entry.description for entry in section.value]
            for entry in section.value:
                if descriptions.count(entry.description) > 1 and entry.name in obj.parameters:
                    own = obj.parameters[entry.name]
                    entry.annotation, entry.value = own.annotation, own.default

"""The WFDB symbols that mark beats."""

_SYMBOLS_OF_CLASS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}

#: Every beat symbol, with its AAMI class.
CLASS_OF_SYMBOL = {symbol: name for name, group in _SYMBOLS_OF_CLASS.items() for symbol in group}

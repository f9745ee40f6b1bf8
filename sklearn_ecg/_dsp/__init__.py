"""Signal-processing kernels that more than one stage uses."""

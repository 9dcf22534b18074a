"""The portal: a Django site on the Python API. It holds no rule of the settlement."""

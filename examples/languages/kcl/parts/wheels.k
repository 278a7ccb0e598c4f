schema Wheels:
    """The driven wheels.

    Attributes
    ----------
    radius : float
        In metres.
    """
    radius: float

    check:
        radius > 0

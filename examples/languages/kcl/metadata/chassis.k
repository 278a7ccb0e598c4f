schema Chassis:
    top_speed: float
    wheel_radius: float

    check:
        top_speed > 0
        wheel_radius > 0

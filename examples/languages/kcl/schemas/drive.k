# @miru(config_type="drive", instance_filepath="/srv/miru/configs/drive.yaml")
import regex
import parts

schema Drive:
    robot_id: str
    topic: str = "tugs/${robot_id}/drive"
    mode: "solo" | "towing" = "solo"
    control_rate_hz: int = 50
    gains: [float] = [1.2, 0.0, 0.15]
    limits: Limits
    wheels: parts.Wheels

    check:
        regex.match(robot_id, "^[a-z0-9-]+$")
        10 <= control_rate_hz <= 200
        len(gains) >= 2

schema Limits:
    max_speed: float
    max_accel: float = 1.0

    check:
        0 < max_speed <= 3, "too fast for a floor with people on it"
        0 < max_accel <= 2

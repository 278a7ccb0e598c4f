@miru(config_type="drive", instance_filepath="/srv/miru/configs/drive.yaml")

import (
	"list"

	"example.com/tugs/parts"
)

robot_id!:       =~"^[a-z0-9-]+$"
topic:           "tugs/\(robot_id)/drive"
mode:            *"solo" | "towing"
control_rate_hz: *50 | int & >=10 & <=200
gains: *[1.2, 0.0, 0.15] | [...float] & list.MinItems(2)

limits: {
	// In m/s.
	max_speed!: float & >0 & <=3
	// In m/s².
	max_accel: *1.0 | float & >0 & <=2
}

wheels: parts.#Wheels

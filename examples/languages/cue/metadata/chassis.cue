top_speed!:    number & >0
wheel_radius!: number & >0

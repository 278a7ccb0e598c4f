package parts

#Wheels: {
	// In metres.
	radius!: float & >0
}

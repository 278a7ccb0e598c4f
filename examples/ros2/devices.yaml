devices:
  cart-1: {}

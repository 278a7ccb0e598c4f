overrides:
  - name: address
    values:
      address: ${device.metadata.address}

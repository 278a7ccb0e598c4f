metadata_schema:
  type: object
  required: [crop, row_spacing]
  properties:
    crop: { enum: [apple, cherry, pear] }
    row_spacing: { type: number, description: In metres. }
tags:
  north-apples: { crop: apple, row_spacing: 3.5 }
  cherry-terraces: { crop: cherry, row_spacing: 4.5 }
  pick-your-own: { crop: pear, row_spacing: 4.0 }

description: Daily recharge under two crops and bare soil (Oliveira 2004)
processes:
  forcing: inverse_distance
  vegetation: crop_stages
  potential_evaporation: fao56
  infiltration: texture
  evapotranspiration: dual_coefficient
  soil: patches

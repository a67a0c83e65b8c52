description: Daily recharge from curve-number runoff and a soil bucket (Lobo Ferreira 1981)
processes:
  forcing: inverse_distance
  vegetation: monthly
  potential_evaporation: fao56
  infiltration: curve_number
  soil: bucket

description: Daily runoff and recharge of a dry catchment, made to be calibrated
processes:
  forcing: inverse_distance
  vegetation: monthly
  potential_evaporation: hargreaves
  snow: gradual
  interception: bucket
  infiltration: partial_area
  evapotranspiration: {method: fao56, depletion_fraction: 0.3}
  soil: power_law
  groundwater: underflow
  routing: lag_and_route

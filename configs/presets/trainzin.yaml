description: Storms by the minute, flash floods and transmission losses (Gunkel and Lange 2016)
soil_step: 5 min
processes:
  forcing: {method: inverse_distance, precipitation_scaling: trainzin}
  vegetation: corner_days
  potential_evaporation: shuttleworth_wallace
  snow: mixed
  interception: layered
  surface: {method: depressions, capacity: 2}
  infiltration: constant_rate
  evapotranspiration: resistances
  soil: van_genuchten
  groundwater: linear_reservoir
  routing: {method: muskingum_cunge, channel_step: 1 min}

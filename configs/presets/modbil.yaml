description: Daily gridded water balance for Mediterranean mountains (Dünkeloh 2011)
processes:
  forcing: inverse_distance
  vegetation: monthly
  potential_evaporation: fao56
  snow: degree_day
  interception: bucket
  surface: none
  infiltration: green_ampt
  evapotranspiration: fao56
  soil: root_zone
  groundwater: linear_reservoir
  routing: travel_time

description: Monthly runoff of a continent from temperature and precipitation (Ulmen 2000)
soil_step: 1 month
processes:
  forcing: inverse_distance
  potential_evaporation: thornthwaite
  snow: wabimon
  infiltration: runoff_factors
  soil: thornthwaite_mather
  groundwater: recession_constant

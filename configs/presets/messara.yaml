description: Daily rainfall, runoff and groundwater of a pumped valley (Croke et al. 2000)
processes:
  forcing: inverse_distance
  potential_evaporation: penman
  interception: messara
  surface: depressions
  infiltration: messara
  evapotranspiration: albrecht
  soil: messara
  groundwater: messara
  routing: delay_stores

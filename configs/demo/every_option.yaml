# The generated island again, with MODBIL's own land-cover table and all of its options on.
#   rambla run every_option.yaml --out every_option
format: 1
name: Generated island
preset: modbil
time: {start: 2010-10-01, end: 2020-09-30, warm_up_until: 2011-09-30}
grid:
  dem: dem.tif
  closed_basins: {keep: false}  # its hollows are filled, so all rivers reach the sea
forcing:
  precipitation: {file: precipitation.csv, stations: stations.csv, units: mm d-1}
  temperature_max: {file: temperature_max.csv, stations: stations.csv, units: degC}
  temperature_min: {file: temperature_min.csv, stations: stations.csv, units: degC}
  humidity_max: {file: humidity_max.csv, stations: stations.csv, units: percent}
  humidity_min: {file: humidity_min.csv, stations: stations.csv, units: percent}
  wind_speed: {file: wind_speed.csv, stations: stations.csv, units: m s-1}
  sunshine: {file: sunshine.csv, stations: stations.csv, units: h}
  rain_intensity: [6, 6, 6, 8, 12, 20, 20, 20, 25, 25, 15, 8]
processes:
  forcing:
    precipitation_gradient: fitted
    temperature_gradient: fitted
    elevation_weight: 10
    directional_isolation: true
    absolute_humidity: true
  vegetation:
    by_class: &land_cover {classes: land_cover.asc, table: "rambla:modbil/land_cover.csv"}
  exposure: slope_aspect
  potential_evaporation: penman_monteith
  snow: adjusted_degree_day
  interception: leaf_area
  infiltration:
    method: macropore
    by_class: &geology {classes: geology.asc, table: geology.csv}
  evapotranspiration: renger
  soil:
    by_class: *geology
  secondary_evapotranspiration:
    method: deficit
    by_class: *land_cover
    irrigation_start: 90
    irrigation_end: 290
    imported_share: 0.3
  groundwater:
    by_class: *geology
    aquifer: geology.asc
  routing:
    by_class: *geology
output:
  every: hydrological_year
  zones:
    land_cover: *land_cover
    aquifer: *geology

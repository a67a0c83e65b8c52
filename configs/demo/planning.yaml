# The generated island with a pumped aquifer, for a planner's questions.
#   rambla scenarios planning.yaml --out scenarios
#   rambla compare planning.yaml --out methods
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
  pumping_demand: {value: 30, units: mm yr-1}
processes:
  vegetation:
    by_class: {classes: land_cover.asc, table: land_cover.csv}
  soil:
    by_class: &geology {classes: geology.asc, table: geology.csv}
  groundwater: {method: messara, loss_rate: 0.0001}
output:
  zones: {geology: *geology}
scenarios:
  tables: modbil_6_2
  cases:
    a tenth less rain: {rain: 0.9}
    fewer small events: {rain: 0.9, rain_method: smallest_events}
    twice the pumping: {pumping: 2}
  limit: {depth: 30}
compare:
  methods:
    potential_evaporation: [fao56, hargreaves]
    infiltration: [green_ampt, curve_number]
    soil: [root_zone, bucket]
  combine: all

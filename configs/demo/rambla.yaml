# A dry, mountainous island. Its terrain, maps and weather are generated, not measured.
# Edit any file here, then:  rambla run rambla.yaml --out results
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
  # mm/h, January to December: gentle fronts in winter, thunderstorms in autumn.
  rain_intensity: [6, 6, 6, 8, 12, 20, 20, 20, 25, 25, 15, 8]
processes:
  forcing:
    precipitation_gradient: 0.001
  vegetation:
    by_class: {classes: land_cover.asc, table: land_cover.csv}
  potential_evaporation:
    radiation_coefficient: 0.19
  infiltration:
    by_class: &geology {classes: geology.asc, table: geology.csv}
  soil:
    by_class: *geology
  groundwater:
    by_class: *geology
  routing:
    by_class: *geology

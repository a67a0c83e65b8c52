# An autumn thunderstorm crosses the island. Its rain is generated, not measured.
#   rambla run storm.yaml --out storm
format: 1
name: Generated island
preset: trainzin
time: {start: 2010-10-20 13:00, end: 2010-10-20 23:55, step: 5 min}
grid:
  dem: dem.tif
  closed_basins: {keep: false}  # its hollows are filled, so all rivers reach the sea
forcing:
  precipitation: {file: storm.csv, stations: stations.csv, units: mm, fill: 0}
  temperature_max: {file: temperature_max.csv, stations: stations.csv, units: degC}
  temperature_min: {file: temperature_min.csv, stations: stations.csv, units: degC}
processes:
  infiltration:
    by_class: &terrain {classes: geology.asc, table: terrain.csv}
  soil:
    by_class: *terrain
    initial_wetness: 0.1
  routing:
    by_class: {classes: stream_order, table: channel_types.csv}
# For the hydrograph of one channel, take its number from storm/segments.csv:
# gauges:
#   bridge: {segment: 12}

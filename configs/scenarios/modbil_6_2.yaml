origin: >-
  Dünkeloh (2011), Table 6.2, after Hertig (2004) and Hertig and Jacobeit (2008): Cyprus in
  2071-2100 against 1990-2019, under SRES B2. The table gives pairs of months. A month in two
  pairs takes their mean, and rain from April to September is unchanged. Humidity follows Figure
  6.1.
cases:
  Cyprus B2:
    rain: [0.8095, 0.6705, 0.667, 1, 1, 1, 1, 1, 1, 0.759, 0.6095, 0.7025]
    warming: [2.4, 1.6, 1.6, 2.0, 2.0, 2.2, 2.2, 2.2, 2.2, 2.8, 2.8, 2.4]
    humidity: -0.69

origin: >-
  Dünkeloh (2011), Table 6.1 and Figure 6.1: idealised changes for Cyprus.
cases:
  rain -5 %: {rain: 0.95}
  rain -10 %: {rain: 0.9}
  rain -20 %: {rain: 0.8}
  rain -30 %: {rain: 0.7}
  +1 K, same humidity: {warming: 1}
  +1 K, humidity of Cyprus: {warming: 1, humidity: -0.69}
  +1 K, same vapour pressure: {warming: 1, humidity: vapour_pressure}
  +2 K, same humidity: {warming: 2}
  +2 K, humidity of Cyprus: {warming: 2, humidity: -0.69}
  +2 K, same vapour pressure: {warming: 2, humidity: vapour_pressure}
  +3 K, same humidity: {warming: 3}
  +3 K, humidity of Cyprus: {warming: 3, humidity: -0.69}
  +3 K, same vapour pressure: {warming: 3, humidity: vapour_pressure}

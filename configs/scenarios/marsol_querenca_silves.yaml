origin: >-
  MARSOL Deliverable 12.1, Table 3, after Santos and Miranda (2006): Querença-Silves, Portugal. A
  range is taken at its middle. Humidity follows section 9.3.
cases:
  Querença-Silves HadRM2 IS92a:
    rain: {winter: 1.4, spring: 0.75, summer: 0.225, autumn: 0.45}
    warming_max: {winter: 4.25, spring: 4.75, summer: 5.75, autumn: 5.5}
    warming_min: {winter: 4.75, spring: 4.5, summer: 5.25, autumn: 5.25}
    humidity: vapour_pressure
  Querença-Silves HadRM3 A2:
    rain: {winter: 0.65, spring: 0.5, summer: 0.35, autumn: 0.6}
    warming_max: {winter: 3, spring: 3.5, summer: 3.75, autumn: 4}
    warming_min: {winter: 3.5, spring: 3, summer: 3, autumn: 3}
    humidity: vapour_pressure
  Querença-Silves HadRM3 B2:
    rain: {winter: 0.75, spring: 0.75, summer: 0.65, autumn: 0.75}
    warming_max: {winter: 2, spring: 2.5, summer: 3, autumn: 3}
    warming_min: {winter: 2, spring: 2, summer: 2.5, autumn: 2}
    humidity: vapour_pressure

origin: >-
  MARSOL Deliverable 12.1, Table 3, after Santos and Miranda (2006): Melides, Portugal. A range is
  taken at its middle. Humidity follows section 9.3.
cases:
  Melides HadRM2 IS92a:
    rain: {winter: 1.45, spring: 0.8, summer: 0.225, autumn: 0.45}
    warming_max: {winter: 4.25, spring: 5.25, summer: 7, autumn: 6.75}
    warming_min: {winter: 5, spring: 4.75, summer: 6, autumn: 5.75}
    humidity: vapour_pressure
  Melides HadRM3 A2:
    rain: {winter: 0.75, spring: 0.55, summer: 0.35, autumn: 0.65}
    warming_max: {winter: 3, spring: 3.5, summer: 3.75, autumn: 4}
    warming_min: {winter: 3.25, spring: 3, summer: 3, autumn: 3}
    humidity: vapour_pressure
  Melides HadRM3 B2:
    rain: {winter: 0.75, spring: 0.75, summer: 0.4, autumn: 0.85}
    warming_max: {winter: 2, spring: 2.5, summer: 3.5, autumn: 3}
    warming_min: {winter: 1.75, spring: 2, summer: 2.5, autumn: 2}
    humidity: vapour_pressure

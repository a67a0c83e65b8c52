origin: >-
  MARSOL Deliverable 12.1, Table 3, after Santos and Miranda (2006): Rio Seco, Portugal. The table
  lacks most of this site's warming, so only the rain changes.
cases:
  Rio Seco HadRM2 IS92a:
    rain: {winter: 1.45, spring: 0.75, summer: 0.23, autumn: 0.45}
  Rio Seco HadRM3 A2:
    rain: {winter: 0.65, spring: 0.45, summer: 0.5, autumn: 0.55}
  Rio Seco HadRM3 B2:
    rain: {winter: 0.8, spring: 0.75, summer: 0.85, autumn: 0.65}

# A synthetic line of three cities, with a parallel edge that the file does not declare.
graph [
  label "line"
  node [ id 0 label "Bern" Longitude 7.45 Latitude 46.95 ]
  node [ id 1 label "Luzern" Longitude 8.31 Latitude 47.05 ]
  node [ id 2 label "Z&#252;rich" Longitude 8.54 Latitude 47.38 ]
  edge [ source 0 target 1 LinkType "Fibre" cost 2.5 ]
  edge [ source 1 target 0 LinkType "Radio" cost 1.5 ]
  edge [ source 1 target 2 cost 1 ]
]

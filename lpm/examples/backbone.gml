# The fibre backbone of an invented island: a ring round the coast, and three links over the summit.
# Terminals may be given by id or by label.
# Try: lpm analyze backbone.gml --terminals Harbour,Summit
#      lpm poles backbone.gml --poles Harbour,Cape,Lagoon,Summit
graph [
  directed 0
  node [ id 0 label "Harbour" Longitude 0.0 Latitude 0.0 ]
  node [ id 1 label "Mill" Longitude 0.3 Latitude 0.5 ]
  node [ id 2 label "Cape" Longitude 1.0 Latitude 0.7 ]
  node [ id 3 label "Airfield" Longitude 1.6 Latitude 0.3 ]
  node [ id 4 label "Lagoon" Longitude 1.4 Latitude -0.4 ]
  node [ id 5 label "Quarry" Longitude 0.6 Latitude -0.5 ]
  node [ id 6 label "Summit" Longitude 0.8 Latitude 0.1 ]
  edge [ source 0 target 1 availability 0.999 ]
  edge [ source 1 target 2 availability 0.998 ]
  edge [ source 2 target 3 availability 0.998 ]
  edge [ source 3 target 4 availability 0.999 ]
  edge [ source 4 target 5 availability 0.997 ]
  edge [ source 5 target 0 availability 0.999 ]
  edge [ source 6 target 1 availability 0.99 ]
  edge [ source 6 target 3 availability 0.99 ]
  edge [ source 6 target 5 availability 0.98 ]
]

# A Nav2 map of a hall of 30 by 20 m with four racks. scene.yaml raises it into walls.
image: map.png
mode: trinary
resolution: 0.1
origin: [-15.2, -10.2, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196

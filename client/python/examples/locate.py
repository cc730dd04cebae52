"""Places one scan, with no prior: python locate.py HOST:PORT MAP POINTS.txt

The file holds x, y and z of a return on each line, in metres in the sensor's frame.
"""

import sys

import numpy as np

import terrafix

address, map_name, points_file = sys.argv[1:]
with terrafix.Client(address) as client:
    answer = client.locate(map_name, np.loadtxt(points_file))
if answer.pose is None:
    sys.exit(answer.explanation)
print(answer.status.value, *answer.pose.position_m)

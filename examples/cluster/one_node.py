"""A worker process for each core of the job: python one_node.py CHECKPOINT"""

import sys

from model import fit

fit(sys.argv[1], executor="processes")

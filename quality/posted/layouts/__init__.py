"""The layouts that are read, one module for each source."""

from quality.posted.layouts import caiso, gridstatus, miso, nyiso, pjm

LAYOUTS = (*miso.LAYOUTS, *nyiso.LAYOUTS, *caiso.LAYOUTS, *pjm.LAYOUTS, *gridstatus.LAYOUTS)

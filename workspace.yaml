# Serves the market folder that DAYAHEAD_MARKET names.
load_from:
  - python_module:
      module_name: orchestration.definitions
      location_name: dayahead

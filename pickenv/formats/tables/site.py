from pickenv.formats.tables.warehouse import Warehouse  # SHIM

Site = Warehouse  # SHIM

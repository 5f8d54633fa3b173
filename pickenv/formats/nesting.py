from pickenv.formats import documents  # SHIM

require_modest_json = documents.require_json_limits  # SHIM
require_modest_toml = documents.require_toml_limits  # SHIM

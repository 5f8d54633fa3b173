"""Mixed-integer programs, solved by HiGHS. `policy.MODELS` lists them."""

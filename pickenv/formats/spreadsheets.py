from pickenv.formats.text import csv_text as csv_text  # SHIM

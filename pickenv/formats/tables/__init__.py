"""Reading a user's own warehouse: a table of order lines, and a TOML file that describes the rest.

1. `description` reads the warehouse file and the settings.
2. `readers` reads the CSV or xlsx file into a `Table` of cells, whose columns `headings` identifies.
3. `orders` parses the cells into an `OrderTable`, with the help of `numbers`, `times` and `timestamps`.
4. `warehouse` builds the layout, the pickers and the fleet, with a default for all that was left open.
5. `history` makes an `Instance` of each of the `days`, and tells the user what was assumed.

`template` writes the warehouse file of `pickenv init`.
"""

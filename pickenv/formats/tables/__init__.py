"""Reading a user's own warehouse: a table of order lines, and a TOML file that describes the rest.

1. `description` reads the warehouse file and the settings.
2. `export` has `readers` read the CSV or xlsx files into a `Table` each, and then finds out what they hold:
   - `filters` leaves out rows, and refuses several sites and cancelled lines.
   - `columns` assigns the columns, by the headings in `vocabulary` and the values that `evidence` tests.
   - `master` joins a table of locations, `codes` splits location codes, and `units` reads units of measure.
3. `orders` parses the cells into an `OrderTable`, with `numbers`, `times`, `timestamps` and `clocks`.
4. `warehouse` builds the layout (`aisles` and `positions`, or `floors`), the pickers and the fleet, with a
   default for all that was left open.
5. `history` makes an `Instance` of each of the `days`, with any `splitting`, and tells what was assumed.

`template` writes the warehouse file of `pickenv init`.
"""

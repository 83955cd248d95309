"""However a file is laid out → one table with a row for each reading.

`stacked` and `beside` part the tables that share a sheet, `wide` turns columns of wells or dates
into rows, `first_rows` repeats what is written once for each well, `sections` makes a column of
the titles within a table, `choosing` tells the readings from the wells, and `joining` gives each
reading its well's place. Every row keeps the number that it has in the user's file.
"""

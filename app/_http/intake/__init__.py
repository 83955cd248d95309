"""From the bytes of a request to a job or a preview.

`bodies` receives them; `tasks` reads them, in a thread if they are few, else in one of the
processes of `pool`, whose main program is `reader`.
"""

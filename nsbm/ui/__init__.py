"""The app: its router, what it keeps for each visitor, background jobs, and the widgets that pages share.

A page is a script in pages/ that begins with `router.enter()`, and has a folder in `pages` here. Under those lie
the parts that they share, then `widgets`, `server` and `state`:

- `session.visitor()` is the visitor's own store. Use it, never `st.session_state` or `st.cache_*`, for their work.
- `choices.choose(st.slider, ...)` draws a widget whose value survives a page switch and a reload.
- `background.start(...)` and `background.watch(...)` run anything slow, with progress and Cancel.
- `analyses.require()` gives the finished analysis at the current α, or says how to get one.
- `elements` shows figures, tables, messages and downloads, with the user's text as typed.
- `link` puts a page's settings in the address bar.
"""

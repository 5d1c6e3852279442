"""Problem files of the DEEP program, as `pyde run` and `pyde check` read them.

The commands are the interface; nothing here is public.
"""

"""Editable keys: what spans remember, how an edit is recognized, and how they are made again.

Blender tells no add-on what an edit was, so it is read from the keys. Read the modules in this order:

Remember
    recipes, memory                 What is known of a span, and of a property
    remembering                     What a tool's write leaves to remember
    digests, surroundings           Whether what a span follows has changed
    references, format, store       How all that is kept in an action
Recognize
    columns, matching               Which written column each present one is
    poses                           Which columns are poses, which are ours, and which are nobody's that we know
    styles                          What was done to handles and interpolation
    claims, fates, intervals        Where each span now lies, and whether it stands, is made again or is let go
    holds                           Which new stretches between equal poses are to stand still
    twin                            The same edit, made to the keys from before Convert
    lookup, spans                   All that for one property; and at one frame
Make again
    remake, pieces                  What to fit
    stitching, showing, assembly    The fitted pieces as one property's curves
"""

"""Playing the scene without a trace, and recording what plays.

It is the artist's own scene whose frame changes, so Time Stretching, frame handlers, drivers and camera tracks act as
they do on screen. Each call puts the file back, so playbacks nest, and a job may write between calls.

Play      `player`         Goes to some times. It brings in hidden objects, keeps unkeyed changes, plays rigid bodies in
                           order, and in a long run disables the heavy objects that nobody reads.
          `state_reader`   Reads poses in bulk, and remembers them until a transaction changes the file.
          `spare_clips`, `modifiers`, `flat_curves`   Set it up meanwhile: another clip, no noise, less to play.
Record    `recorder`       Gives a motion whatever times it asks for, and plays as few of them as will do.
          `plain_curves`   Works states out in NumPy where only plain curves and plain parents have a say.
          `recording`      Samples that are refined beforehand, for a motion that builds on the way so far.
Ask       `mobility`       Whether a target can move at all.
          `faults`         Whether what plays is the real thing.
          `bounds`         The box around what an object shows at a frame.
"""

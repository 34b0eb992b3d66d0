"""A slow, obvious register, written from the manual. It shares no code with dss.

It keeps a log, and an undo reads the whole log again without one entry. Whether rows fit is found by going
through every life from the start.

It knows exact birth dates only, and no villages or rounds form. A visit or a move always names its village.
A submission is ODK's, and has one death or one move. These are left out, so the sequences avoid them:

- a submission's record that is voided or corrected by hand, and its held row dismissed or answered;
- submissions together with merged ids or --replaces;
- a submission that fills a blank in another row's record, or has its own blank filled.

Where a change breaks a life that several waiting rows might mend, the model does not say what must happen.
The sequence then only checks that the result is sound, and ends.
"""

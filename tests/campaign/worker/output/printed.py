from campaign.worker.output.reader import OutputReader


def read_output(program, sense, pieces, cut_short=False):
    """The findings of a job that printed these pieces, one a second."""
    reader = OutputReader(program, sense)
    for second, piece in enumerate(pieces):
        reader.feed(piece, float(second))
    return reader.finish(cut_short)

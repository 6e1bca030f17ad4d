"""HiGHS on one thread, for the LPs over routes. By itself it starts one for every two cores."""

import highspy


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def optimise(highs: highspy.Highs) -> highspy.HighsModelStatus:
    if highs.run() == highspy.HighsStatus.kError:
        # Other code has started HiGHS's pool with more threads, and it refuses any other number.
        highs.setOptionValue("threads", 0)
        highs.run()
    return highs.getModelStatus()

"""The clearing times that the checks of devices take from the protection."""

from faultworks.model import Study
from faultworks.model.topics.protection import has_protection, timed_by_protection


def with_clearing_times(study: Study) -> Study:
    """The same object at every call, and the study itself if no device takes its time from the protection."""
    if not (has_protection(study) and timed_by_protection(study).any()):
        return study
    from faultworks.protection.backup_times import with_backup_times

    return with_backup_times(study)

"""The clearing times that the checks of devices and busbars take from the protection."""

from faultworks.model import Study
from faultworks.model.topics.protection import buses_timed_by_protection, has_protection, timed_by_protection


def with_clearing_times(study: Study) -> Study:
    """The same object at every call, and the study itself if nothing takes its time from the protection."""
    if not (has_protection(study) and (timed_by_protection(study).any() or len(buses_timed_by_protection(study)))):
        return study
    from faultworks.protection.backup_times import with_backup_times

    return with_backup_times(study)

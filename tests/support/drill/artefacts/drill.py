from faultworks.errors import FaultworksError


def derive(studies, study_id, argument):
    if argument == "refuse":
        raise FaultworksError("The drill cannot be drawn")
    studies.redis.incr(f"drill:derived:{study_id}")
    return [f"{argument}: {len(studies.table(study_id, 'faults'))} rows".encode()]

def best_by_model(draft):
    return draft


def best_by_measure(seen):
    return seen

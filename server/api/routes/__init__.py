"""One file for each resource. The app includes the `router` of each."""

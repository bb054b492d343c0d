"""Edge-disjoint calls and multicast on meshes."""

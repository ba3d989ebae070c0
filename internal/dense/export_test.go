package dense

// The sizes of a slab, for tests on both sides of them.
const SlabElements = slabElements

var SlabRows = slabRows

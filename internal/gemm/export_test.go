package gemm

// PolledStrips is the number of strips between polls of the context.
const PolledStrips = polledStrips

package plots

import (
	"math/rand/v2"
	"slices"
)

const (
	// maxPoints bounds the memory of a plot of streamed data.
	maxPoints = 1 << 21
	// maxNamed is the size of the largest cloud whose points are named.
	maxNamed = 60
)

// A Point is one observation in a scatter plot.
type Point struct {
	// X and Y are the coordinates, which must be finite.
	X, Y float64
	// Group determines the colour if the cloud has a legend. Many distinct numbers are
	// coloured on a continuous scale, and other values as categories.
	Group string
	// Row identifies the observation to [Cloud.SetGroups]. It is not drawn.
	Row int64
}

// A Cloud collects the points of a scatter plot. Beyond 2²¹ points it keeps a uniform random
// sample, and the plot says so. Use [NewCloud] to create one.
type Cloud struct {
	// Legend is the title of the legend. If it is empty, all points have the same colour.
	Legend string

	points []Point
	names  []string // one for each point, or nil in a large cloud
	added  int64
	random *rand.Rand
}

// NewCloud returns an empty cloud. The seed determines which points a sample keeps.
func NewCloud(seed uint64) *Cloud {
	return &Cloud{random: rand.New(rand.NewPCG(seed, 0))}
}

// Grow reserves space for n more points.
func (c *Cloud) Grow(n int) {
	c.points = slices.Grow(c.points, min(n, maxPoints-len(c.points)))
}

// Add adds a point. Its name, which may be empty, is drawn beside it if the cloud has at most
// 60 points.
func (c *Cloud) Add(p Point, name string) {
	c.added++
	if c.added <= maxNamed {
		c.names = append(c.names, name)
	} else {
		c.names = nil
	}
	if c.added <= maxPoints {
		c.points = append(c.points, p)
	} else if slot := c.random.Int64N(c.added); slot < maxPoints {
		c.points[slot] = p
	}
}

// SetGroups sets the group of each point p to groups[p.Row].
func (c *Cloud) SetGroups(groups []string) {
	for i, p := range c.points {
		c.points[i].Group = groups[p.Row]
	}
}

// bounds returns the corners of the smallest rectangle that contains the points.
func (c *Cloud) bounds() (low, high Point) {
	low, high = c.points[0], c.points[0]
	for _, p := range c.points {
		low.X, low.Y = min(low.X, p.X), min(low.Y, p.Y)
		high.X, high.Y = max(high.X, p.X), max(high.Y, p.Y)
	}
	return low, high
}

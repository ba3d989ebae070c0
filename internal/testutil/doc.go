// Package testutil holds what the tests of this module share: seeded matrices,
// every form in which a matrix can be passed, assertions, golden files, and
// loops over the back ends and thread counts. Only tests import it.
package testutil

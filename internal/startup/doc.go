// Package startup fits the memory of a command that imports it to Linux: within any cap on its
// address space, and on huge pages. Elsewhere it does nothing.
//
// A fit takes a millisecond or so, and a fresh process can spend ten times that on page faults, above
// all in a virtual machine. One huge page saves 512 of them. The work is done in init because the
// libraries' own inits allocate more than a fit does.
package startup

// Package hugeheap, when a command imports it, asks Linux for huge pages at the start of Go's heap.
// Elsewhere it does nothing.
//
// A fit takes a millisecond or so, and a fresh process can spend ten times that on page faults, above
// all in a virtual machine. One huge page saves 512 of them. It works in init because the libraries'
// own inits allocate more than a fit does.
package hugeheap

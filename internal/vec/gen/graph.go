package main

import (
	"fmt"
	"math"
	"slices"
)

// op is an operation: the mnemonic of its instruction, or one of the constants below.
type op string

const (
	// Leaves stay in memory and are the same in every lane.
	opConstant op = "constant"
	opScalar   op = "scalar"
	opTerm     op = "term" // a slice read at the inner loop's index

	opLoad       op = "load"
	opStore      op = "store"
	opAccumulate op = "accumulate"
	opSelect     op = "select" // args[0] compared with args[1] ? args[2] : args[3]
	opCarry      op = "carry"  // a variable of the inner loop, starting as args[0]
	opLoop       op = "loop"
	opRepeat     op = "repeat"  // ends the inner loop; args are the carried variables, then their next values
	opCarried    op = "carried" // the final value of the carried variable args[0]

	opAdd, opSub, opMul, opDiv, opSqrt  op = "VADDPD", "VSUBPD", "VMULPD", "VDIVPD", "VSQRTPD"
	opMin, opMax                        op = "VMINPD", "VMAXPD"
	opAnd, opOr, opXor                  op = "VANDPD", "VORPD", "VXORPD"
	opAddInt, opShiftLeft, opShiftRight op = "VPADDQ", "VPSLLQ", "VPSRLQ"
	opMulAdd, opMulSub, opNegMulAdd     op = "VFMADD", "VFMSUB", "VFNMADD"
)

// Predicates of VCMPPD.
const (
	equal       = 0
	less        = 1
	lessOrEqual = 2
)

const signBit = 1 << 63

// field is a scalar or slice of the kernel's struct.
type field struct {
	expr    string // in Go
	offset  string // in assembly
	perTerm bool
}

// node is one operation on whole vectors.
type node struct {
	op    op
	args  []*node
	bits  uint64 // a constant, a shift count or a predicate
	field field
	copy  int // which of the interleaved vectors it belongs to
}

func (n *node) leaf() bool { return n.op == opConstant || n.op == opScalar || n.op == opTerm }

func (n *node) is(x float64) bool { return n.op == opConstant && n.bits == math.Float64bits(x) }

// graph lists a kernel's operations in source order, without repeats.
type graph struct {
	nodes    []*node
	known    map[string]*node
	slices   []field
	loopOver field
	fits     *fits
}

func (g *graph) emit(n *node) *node {
	g.nodes = append(g.nodes, n)
	if (n.op == opLoad || n.op == opStore || n.op == opTerm) && !slices.Contains(g.slices, n.field) {
		g.slices = append(g.slices, n.field)
	}
	return n
}

// intern returns the node equal to n, adding n if it is new.
func (g *graph) intern(n *node) *node {
	key := n.key()
	if g.known[key] == nil {
		g.known[key] = g.emit(n)
	}
	return g.known[key]
}

func (n *node) key() string { return fmt.Sprint(n.op, n.args, n.bits, n.field) }

func (g *graph) store(f field, x *node) {
	g.emit(&node{op: opStore, field: f, args: []*node{x}})
	g.known[(&node{op: opLoad, field: f}).key()] = x
}

func (g *graph) apply(o op, args ...*node) *node { return g.intern(&node{op: o, args: args}) }
func (g *graph) integer(bits uint64) *node       { return g.intern(&node{op: opConstant, bits: bits}) }
func (g *graph) number(x float64) *node          { return g.integer(math.Float64bits(x)) }
func (g *graph) div(a, b *node) *node            { return g.apply(opDiv, a, b) }
func (g *graph) abs(a *node) *node               { return g.mask(a, signBit-1) }
func (g *graph) mask(a *node, m uint64) *node    { return g.apply(opAnd, a, g.integer(m)) }
func (g *graph) plus(a *node, x float64) *node   { return g.add(a, g.number(x)) }
func (g *graph) times(a *node, x float64) *node  { return g.mul(a, g.number(x)) }

func (g *graph) neg(a *node) *node {
	if a.op == opConstant {
		return g.number(0 - math.Float64frombits(a.bits))
	}
	return g.apply(opXor, a, g.integer(signBit))
}

// add, sub and mul drop the zeros and ones that mixing real and complex numbers brings.

func (g *graph) add(a, b *node) *node {
	switch {
	case a.is(0):
		return b
	case b.is(0):
		return a
	}
	return g.apply(opAdd, a, b)
}

func (g *graph) sub(a, b *node) *node {
	if b.is(0) {
		return a
	}
	return g.apply(opSub, a, b)
}

func (g *graph) mul(a, b *node) *node {
	switch {
	case a.is(0) || b.is(1):
		return a
	case b.is(0) || a.is(1):
		return b
	}
	return g.apply(opMul, a, b)
}

func (g *graph) shift(o op, a *node, count uint64) *node {
	return g.intern(&node{op: o, args: []*node{a}, bits: count})
}

// condition is a comparison of two vectors.
type condition struct {
	predicate uint64
	a, b      *node
}

func (g *graph) choose(c condition, then, otherwise *node) *node {
	if then == otherwise {
		return then
	}
	return g.intern(&node{op: opSelect, bits: c.predicate, args: []*node{c.a, c.b, then, otherwise}})
}

package main

import (
	"log"
	"slices"
)

// write emits the instructions of a schedule.
func (r *allocator) write(order []*node) {
	for r.now, r.current = range order {
		r.instruction(r.current)
		if r.current.op != opCarried {
			r.release()
		}
	}
}

func (r *allocator) instruction(n *node) {
	switch n.op {
	case opLoad:
		to := r.result()
		r.line("VMOVUPD %s, %s", r.elementAddress(n), to)
	case opStore:
		from := r.loaded(n.args[0])
		r.line("VMOVUPD %s, %s", from, r.elementAddress(n))
	case opAccumulate:
		sum := r.slot(slices.Index(r.sums, n.field))
		r.line("VADDPD %s, %s, %s", sum, r.loaded(n.args[0]), r.set.scratch())
		r.line("VMOVUPD %s, %s", r.set.scratch(), sum)
	case opSqrt:
		r.line("%s %s, %s", n.op, r.loaded(n.args[0]), r.result())
	case opShiftLeft, opShiftRight:
		r.line("%s $%d, %s, %s", n.op, n.bits, r.loaded(n.args[0]), r.result())
	case opMulAdd, opMulSub, opNegMulAdd:
		r.fused(n)
	case opSelect:
		r.selection(n)
	case opCarry:
		r.overwrite(n.args[0])
		r.carried[n] = r.register(n)
	case opLoop:
		if len(r.slots) > 0 {
			log.Fatalf("%s: the values that outlive the inner loop must fit in the registers", r.kernel)
		}
		r.line("XORQ DX, DX")
		r.line("JMP test")
		r.label("term")
	case opRepeat:
		r.permute(n.args[:len(n.args)/2], n.args[len(n.args)/2:])
		clear(r.invariant)
		r.line("INCQ DX")
		r.label("test")
		r.line("CMPQ DX, (%s+8)(DI)", r.loopOver.offset)
		r.line("JLT term")
	case opCarried:
		r.owner[r.carried[n.args[0]]] = n
	default:
		r.binary(n)
	}
}

func (r *allocator) binary(n *node) {
	a, b := n.args[0], n.args[1]
	switch n.op {
	case opSub, opDiv:
	case opMin, opMax: // the instruction passes on a NaN from its second operand
		a, b = b, a
	default:
		if r.register(a) < 0 {
			a, b = b, a
		}
	}
	first := r.loaded(a)
	second, suffix := r.operand(b)
	r.line("%s%s %s, %s, %s", n.op, suffix, second, first, r.result())
}

// fused picks the form of a*b+c that overwrites an operand which is no longer needed.
func (r *allocator) fused(n *node) {
	a, b, c := n.args[0], n.args[1], n.args[2]
	if !r.expiring(a) && (r.expiring(b) || r.register(a) < 0) {
		a, b = b, a
	}
	form, target, inRegister, anywhere := "231", c, a, b
	if !r.expiring(c) && r.expiring(a) {
		form, target, inRegister, anywhere = "213", a, b, c
		if r.register(b) < 0 && r.register(c) >= 0 {
			form, inRegister, anywhere = "132", c, b
		}
	}
	second := r.loaded(inRegister)
	// The copy comes first: it may need the register that holds a slice's address.
	if r.register(target) < 0 {
		r.loaded(target)
	}
	third, suffix := r.operand(anywhere)
	r.line("%s%sPD%s %s, %s, %s", n.op, form, suffix, third, second, r.overwrite(target))
}

func (r *allocator) selection(n *node) {
	mask := r.set.scratch()
	if r.set.masks {
		mask = "K1"
	}
	a := r.loaded(n.args[0])
	b, suffix := r.operand(n.args[1])
	r.line("VCMPPD%s $%d, %s, %s, %s", suffix, n.bits, b, a, mask)
	otherwise := r.loaded(n.args[3])
	then, suffix := r.operand(n.args[2])
	if r.set.masks {
		r.line("VBLENDMPD%s %s, %s, %s, %s", suffix, then, otherwise, mask, r.result())
	} else {
		r.line("VBLENDVPD %s, %s, %s, %s", mask, then, otherwise, r.result())
	}
}

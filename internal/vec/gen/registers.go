package main

import (
	"fmt"
	"log"
	"math"
	"slices"
)

// allocator assigns vector registers along straight-line code. When none is free it spills the
// value whose next use is furthest away.
type allocator struct {
	*assembler
	owner     []*node // by register
	uses      map[*node][]int
	slots     map[*node]int
	now       int
	current   *node
	carried   map[*node]int  // the registers of the inner loop's variables
	invariant map[*node]bool // values made before the inner loop and read in or after it
}

func newAllocator(a *assembler, order []*node) *allocator {
	r := &allocator{
		assembler: a, owner: make([]*node, a.set.registers-1), // the last register is scratch
		uses: map[*node][]int{}, slots: map[*node]int{}, carried: map[*node]int{}, invariant: map[*node]bool{},
	}
	start := slices.IndexFunc(order, func(n *node) bool { return n.op == opLoop })
	end := slices.IndexFunc(order, func(n *node) bool { return n.op == opRepeat })
	for at, n := range order {
		args := n.args
		if n.op == opRepeat {
			args = args[len(args)/2:]
		}
		for _, arg := range args {
			if n.op == opCarried {
				continue
			}
			use := at
			if at > start && !arg.leaf() && arg.op != opCarry && slices.Index(order, arg) < start {
				use, r.invariant[arg] = max(at, end), true // it keeps its register through every pass
			}
			r.uses[arg] = append(r.uses[arg], use)
		}
	}
	return r
}

func (r *allocator) nextUse(n *node) int {
	for _, at := range r.uses[n] {
		if at > r.now {
			return at
		}
	}
	return math.MaxInt
}

func (r *allocator) register(n *node) int { return slices.Index(r.owner, n) }

// expiring reports whether the current instruction may overwrite n's register.
func (r *allocator) expiring(n *node) bool {
	return r.register(n) >= 0 && (n.leaf() || r.nextUse(n) == math.MaxInt)
}

// release frees the registers of values that are no longer needed.
func (r *allocator) release() {
	for i, n := range r.owner {
		if n != nil && r.expiring(n) {
			r.owner[i] = nil
		}
	}
}

// claim finds n a register, sparing the operands of the current instruction.
func (r *allocator) claim(n *node) string {
	i := r.register(nil)
	if i < 0 {
		for j, held := range r.owner {
			if !slices.Contains(r.current.args, held) && !r.invariant[held] && (i < 0 || r.nextUse(held) > r.nextUse(r.owner[i])) {
				i = j
			}
		}
		if i < 0 {
			log.Fatalf("%s: the values that the inner loop reads must fit in the registers", r.kernel)
		}
		r.spill(i)
	}
	r.owner[i] = n
	return r.set.name(i)
}

func (r *allocator) spill(register int) {
	n := r.owner[register]
	if _, saved := r.slots[n]; saved {
		return
	}
	taken := map[int]bool{}
	for other, slot := range r.slots {
		taken[slot] = taken[slot] || slices.Max(r.uses[other]) >= r.now
	}
	slot := len(r.sums)
	for taken[slot] {
		slot++
	}
	r.slots[n] = slot
	r.line("VMOVUPD %s, %s", r.set.name(register), r.slot(slot))
}

// operand names n in a register or in memory. A leaf in memory needs the instruction's suffix.
func (r *allocator) operand(n *node) (text, suffix string) {
	switch {
	case r.register(n) >= 0:
		return r.set.name(r.register(n)), ""
	case !n.leaf():
		return r.slot(r.slots[n]), ""
	case r.set.masks:
		return r.leafAddress(n), ".BCST"
	case n.op == opConstant: // the pool repeats it across the vector
		return r.leafAddress(n), ""
	}
	return r.loaded(n), ""
}

// loaded names n in a register.
func (r *allocator) loaded(n *node) string {
	if i := r.register(n); i >= 0 {
		return r.set.name(i)
	}
	name := r.claim(n)
	r.move(n, name, -1)
	return name
}

// move copies n to a register, from the register given or else from memory.
func (r *allocator) move(n *node, to string, from int) {
	switch {
	case from >= 0:
		r.line("VMOVAPD %s, %s", r.set.name(from), to)
	case n.leaf():
		r.line("VBROADCASTSD %s, %s", r.leafAddress(n), to)
	default:
		r.line("VMOVUPD %s, %s", r.slot(r.slots[n]), to)
	}
}

// overwrite gives the current instruction a register that already holds n.
func (r *allocator) overwrite(n *node) string {
	from := r.register(n)
	if r.expiring(n) {
		r.owner[from] = r.current
		return r.set.name(from)
	}
	name := r.claim(r.current)
	r.move(n, name, from)
	return name
}

// result claims a register for the current instruction, which may be that of an operand.
func (r *allocator) result() string {
	r.release()
	return r.claim(r.current)
}

// permute moves the inner loop's next values into its variables' registers, all as if at once.
func (r *allocator) permute(variables, next []*node) {
	type transfer struct{ from, to int }
	var pending []transfer
	for i, v := range variables {
		r.loaded(next[i])
		if t := (transfer{r.register(next[i]), r.carried[v]}); t.from != t.to {
			pending = append(pending, t)
		}
	}
	for len(pending) > 0 {
		i := slices.IndexFunc(pending, func(t transfer) bool {
			return !slices.ContainsFunc(pending, func(other transfer) bool { return other.from == t.to })
		})
		if i < 0 { // a cycle: break it through the scratch register
			r.move(nil, r.set.scratch(), pending[0].from)
			pending[0].from = len(r.owner)
			continue
		}
		r.move(nil, r.set.name(pending[i].to), pending[i].from)
		pending = slices.Delete(pending, i, i+1)
	}
}

// instructionSet describes one target.
type instructionSet struct {
	suffix, prefix   string
	lanes, registers int
	masks            bool // it has mask registers and broadcasting operands
}

func instructionSets() []instructionSet {
	return []instructionSet{{"AVX512", "Z", 8, 32, true}, {"AVX2", "Y", 4, 16, false}}
}

func (s instructionSet) name(register int) string { return fmt.Sprint(s.prefix, register) }
func (s instructionSet) scratch() string          { return s.name(s.registers - 1) }

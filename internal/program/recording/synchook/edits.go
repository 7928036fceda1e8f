package synchook

// An edit replaces what a regular expression matches in a file of the standard library. It moves no line.
type edit struct{ file, at, becomes string }

// expects is an edit that only checks what the probe relies on.
func expects(file, at string) edit { return edit{file, at, "$0"} }

// runtimeEdits give the probe a word in each goroutine and processor, and tell it of the scheduler, of tests, of leaks and of the end.
var runtimeEdits = []edit{
	{"runtime/runtime2.go", `(?s)(\ntype g struct \{.*?\n)\}`, "${1}lockbench, lockbenchTracked uintptr; lockbenchFate uint8 }"},
	{"runtime/runtime2.go", `\ntype p struct \{`, "$0 lockbench uintptr;"},
	{"runtime/proc.go", `(?s)(\nfunc casgstatus\(gp \*g, oldval, newval uint32\) \{.*?\n\t)(if gp\.bubble != nil \{)`, "${1}lockbenchChanged(gp, oldval, newval); $2"},
	{"runtime/proc.go", `\nfunc exitsyscall\(\) \{`, "$0 lockbenchCalledSystem(getg());"},
	{"runtime/proc.go", `\nfunc (reentersyscall|entersyscallblock)\(.*\) \{`, "$0 lockbenchEnteredSystem(getg());"},
	{"runtime/proc.go", `\nfunc goschedImpl\(gp \*g, preempted bool\) \{`, "$0 lockbenchPreempted(gp, preempted);"},
	{"runtime/proc.go", `\nfunc preemptPark\(gp \*g\) \{`, "$0 lockbenchPreempted(gp, true);"},
	{"runtime/signal_unix.go", `\nfunc doSigPreempt\(gp \*g, ctxt \*sigctxt\) \{`, "$0 lockbenchSignalled(gp, ctxt.sigpc(), ctxt.sigsp(), ctxt.siglr());"},
	{"runtime/proc.go", `\nfunc gdestroy\(gp \*g\) \{`, "$0 lockbenchEnded(gp);"},
	{"runtime/proc.go", `\nfunc os_beforeExit\(exitCode int\) \{`, "$0 lockbenchExiting(LockbenchExit, exitCode);"},
	{"runtime/proc.go", `\tfn := main_main .*\n\tfn\(\)`, "$0; lockbenchExiting(LockbenchReturn, 0)"},
	{"runtime/panic.go", `\tpreprintpanics\(&p\)`, "lockbenchExiting(LockbenchPanic, 2); $0"},
	{"testing/benchmark.go", `\nfunc \(b \*B\) runN\(n int\) \{`, "$0 runtime.LockbenchBenchmark(b.name);"},
	{"testing/testing.go", `\tm\.timer = time\.AfterFunc\(\*timeout`, "runtime.LockbenchAlarms = 1; $0"},
	{"testing/testing.go", `\tm\.timer\.Stop\(\)`, "runtime.LockbenchAlarms = 0; $0"},
	{"runtime/mgc.go", `\nfunc \(gp \*g\) isMaybeRunnable\(\) bool \{`, "$0 if lockbenchIsStuck(gp) { return false };"},
	{"runtime/mgc.go", `casgstatus\(gp, _Gwaiting, _Gleaked\)`, "lockbenchMarkLeaked(gp)"},
	expects("runtime/preempt.go", `HasPrefix\(name, "internal/runtime/"\)`),
	expects("sync/rwmutex.go", `type RWMutex struct \{\s+w +Mutex .*\s+writerSem +uint32 .*\s+readerSem +uint32 .*\s+readerCount +atomic\.Int32 `),
}

const importSys = `$0; import "internal/runtime/sys"`

// everyHoldEdits call the probe around each acquisition and release.
var everyHoldEdits = []edit{
	expects("internal/sync/mutex.go", `(?s)func \(m \*Mutex\) Lock\(\) \{[^{]*if atomic\.CompareAndSwapInt32\(&m\.state, 0, mutexLocked\) \{.*?\n\tm\.lockSlow\(\)\n\}`),
	expects("internal/sync/mutex.go", `new := atomic\.AddInt32\(&m\.state, -mutexLocked\)\s+if new != 0 \{[^{}]*m\.unlockSlow\(new\)\s+\}\s+\}`),
	expects("sync/rwmutex.go", `if rw\.readerCount\.Add\(1\) < 0 \{`),
	{"sync/mutex.go", `\npackage sync`, importSys + `; import "internal/race"`},
	{"sync/mutex.go", `\tm\.mu\.Lock\(\)`, "if !race.Enabled { lockFused(m); return }; hold := m.taking(sys.GetCallerPC()); if !m.mu.LockFast() { m.lockProbed(hold) } else { took(hold) }"},
	{"sync/mutex.go", `\treturn m\.mu\.TryLock\(\)`, "hold := m.taking(sys.GetCallerPC()); return tried(hold, m.mu.TryLock())"},
	{"sync/mutex.go", `\tm\.mu\.Unlock\(\)`, "if !race.Enabled { unlockFused(m); return }; m.unlockProbed()"},

	{"sync/rwmutex.go", `\npackage sync`, importSys},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) RLock\(\) \{`, "$0 if !race.Enabled { rLockFused(rw); return }; hold := rw.reading(sys.GetCallerPC());"},
	{"sync/rwmutex.go", `(runtime_SemacquireRWMutexR\(&rw\.readerSem, false, 0\))(\s+\})`, "waiting(hold); $1; waited(hold)$2 else { took(hold) }"},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) TryRLock\(\) bool \{`, "$0 hold := rw.reading(sys.GetCallerPC()); return tried(hold, rw.tryRLock()) }; func (rw *RWMutex) tryRLock() bool {"},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) RUnlock\(\) \{`, "$0 if !race.Enabled { rUnlockFused(rw); return };"},
	{"sync/rwmutex.go", `if (r := rw\.readerCount\.Add\(-1\)); r < 0 \{`, "$1; rw.releasedRead(r); if r < 0 {"},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) Lock\(\) \{`, "$0 hold := rw.writing(sys.GetCallerPC());"},
	{"sync/rwmutex.go", `\trw\.w\.Lock\(\)`, "slow := !rw.w.mu.LockFast() && rw.lockWriters(hold)"},
	{"sync/rwmutex.go", `(runtime_SemacquireRWMutex\(&rw\.writerSem, false, 0\))(\s+\})`, "waiting(hold); $1; slow = true$2; if slow { waited(hold) } else { took(hold) }"},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) TryLock\(\) bool \{`, "$0 hold := rw.writing(sys.GetCallerPC()); return tried(hold, rw.tryLock()) }; func (rw *RWMutex) tryLock() bool {"},
	{"sync/rwmutex.go", `\n.*(\nfunc \(rw \*RWMutex\) Unlock\(\) \{)`, "\n//go:nosplit$1"},
	{"sync/rwmutex.go", `\tr := rw\.readerCount\.Add\(rwmutexMaxReaders\)`, "$0; rw.released(r)"},
	{"sync/rwmutex.go", `rw\.w\.(TryLock|Unlock)\(\)`, "rw.w.mu.$1()"}, // so that the inner mutex is not counted as well
}

// waitsOnlyEdits call it only in the slow paths.
var waitsOnlyEdits = []edit{
	{"internal/sync/mutex.go", `runtime_SemacquireMutex\(&m\.sema, queueLifo, 2\)`, "m.parking(); $0; unparked()"},
	{"internal/sync/mutex.go", `runtime_Semrelease\(&m\.sema, (true|false), 2\)`, "m.waking(); $0"},
	{"sync/rwmutex.go", `runtime_SemacquireRWMutexR\(&rw\.readerSem, false, 0\)`, "rw.parkReader()"},
	{"sync/rwmutex.go", `runtime_SemacquireRWMutex\(&rw\.writerSem, false, 0\)`, "rw.parkWriter()"},
	{"sync/rwmutex.go", `runtime_Semrelease\(&rw\.readerSem, false, 0\)`, "rw.wakeReader(i)"},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) rUnlockSlow\(r int32\) \{`, "$0 rw.leaveToWriter();"},
}

// ordersEdits put the tracker's methods in the place of the real ones.
var ordersEdits = []edit{
	{"sync/mutex.go", `\nfunc \(m \*Mutex\) (Lock|TryLock|Unlock)\(`, "\nfunc (m *Mutex) untracked$1("},
	{"sync/rwmutex.go", `\nfunc \(rw \*RWMutex\) (Lock|TryLock|Unlock|RLock|TryRLock|RUnlock)\(`, "\nfunc (rw *RWMutex) untracked$1("},
	{"sync/rwmutex.go", `rw\.w\.(Lock|TryLock|Unlock)\(\)`, "rw.w.mu.$1()"},
	{"sync/pool.go", `\nfunc \(p \*Pool\) Put\(x any\) \{`, "$0 recycle(x);"},
	{"runtime/mgc.go", `\tstwSwept = gcSweep\(work\.mode\)`, "lockbenchCollected(); $0"},
	// All of a benchmark runs under this lock, which would seem to guard its orders.
	{"testing/benchmark.go", `\npackage testing`, `$0; import isync "internal/sync"`},
	{"testing/benchmark.go", `\nvar benchmarkLock sync\.Mutex`, "\nvar benchmarkLock isync.Mutex"},
}

// Package copies copies every type that must not be copied, for go vet to report.
package copies

import (
	"github.com/lockbench/lockbench/impls/aqs"
	"github.com/lockbench/lockbench/impls/hashmap"
	"github.com/lockbench/lockbench/impls/monitor"
	"github.com/lockbench/lockbench/impls/optimistic"
	"github.com/lockbench/lockbench/impls/pool"
	"github.com/lockbench/lockbench/impls/queue"
	"github.com/lockbench/lockbench/impls/rwbiased"
	"github.com/lockbench/lockbench/impls/spin"
)

func aqsSynchronizer(aqs.Synchronizer)             {}
func aqsMutex(aqs.Mutex)                           {}
func aqsRWMutex(aqs.RWMutex)                       {}
func aqsCond(aqs.Cond)                             {}
func aqsSemaphore(aqs.Semaphore)                   {}
func aqsLatch(aqs.Latch)                           {}
func aqsBarrier(aqs.Barrier)                       {}
func aqsExchanger(aqs.Exchanger[int])              {}
func aqsParker(aqs.Parker)                         {}
func monitorMonitor(monitor.Monitor)               {}
func rwbiasedRWMutex(rwbiased.RWMutex)             {}
func spinMutex(spin.Mutex)                         {}
func spinTAS(spin.TAS)                             {}
func spinTicket(spin.Ticket)                       {}
func spinMCS(spin.MCS)                             {}
func spinCLH(spin.CLH)                             {}
func spinParking(spin.Parking)                     {}
func optimisticWord(optimistic.Word)               {}
func optimisticSeqLock(optimistic.SeqLock)         {}
func optimisticRef(optimistic.Ref[int])            {}
func optimisticStamped(optimistic.Stamped[int])    {}
func queueArray(queue.Array[int])                  {}
func queueLinked(queue.Linked[int])                {}
func queueLockFree(queue.LockFree[int])            {}
func queueHandoff(queue.Handoff[int])              {}
func queueDelay(queue.Delay[int])                  {}
func hashmapLocked(hashmap.Locked[int, int])       {}
func hashmapRWLocked(hashmap.RWLocked[int, int])   {}
func hashmapSegmented(hashmap.Segmented[int, int]) {}
func poolExecutor(pool.Executor)                   {}
func poolStealing(pool.Stealing)                   {}
func poolFuture(pool.Future[int])                  {}
func poolWorker(pool.Worker)                       {}
func poolFork(pool.Fork)                           {}

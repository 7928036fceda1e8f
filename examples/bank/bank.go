// Package bank can deadlock, although its tests pass. It is for the manual to work on, and knows nothing of lockbench.
package bank

import "sync"

// A Bank has an account, and a ledger of what was paid into it.
type Bank struct {
	mu      sync.RWMutex
	account Account
	ledger  Ledger
}

// An Account has a balance.
type Account struct {
	mu      sync.Mutex
	balance int
}

// A Ledger has the sum of all payments.
type Ledger struct {
	mu  sync.Mutex
	sum int
}

// Pay adds to the account, and notes that in the ledger.
func (b *Bank) Pay(amount int) {
	b.mu.RLock()
	defer b.mu.RUnlock()
	b.account.mu.Lock()
	defer b.account.mu.Unlock()
	b.account.balance += amount
	b.ledger.mu.Lock()
	defer b.ledger.mu.Unlock()
	b.ledger.sum += amount
}

// Audit reports whether the ledger agrees with the account.
func (b *Bank) Audit() bool {
	b.mu.RLock()
	defer b.mu.RUnlock()
	b.ledger.mu.Lock()
	defer b.ledger.mu.Unlock()
	b.account.mu.Lock()
	defer b.account.mu.Unlock()
	return b.ledger.sum == b.account.balance
}

// Reset empties both.
func (b *Bank) Reset() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.account.balance, b.ledger.sum = 0, 0
}

// Package decide is the gate's decision procedure, over plain numbers. Package ci turns trials into its
// Readings and its Outcomes into words; nothing here knows of locks, benchmarks or files. In the flow it is
// the decision on a change, between the result files and the gate's report.
//
// # The question
//
// For each metric of each cell there is a threshold. The answer is Same if the true change lies within it,
// Slower or Faster if the change is certain and its estimate is past it, and else Inconclusive. Changes are
// logarithms of new ÷ base, so swapping the sides mirrors every answer.
//
// # Two errors
//
// ErrorRate bounds the chance that an unchanged program seems changed in a given direction. Each cell is one more
// chance of that, so the caller divides it by their number, which gives the alpha that everything here takes.
// MissRate bounds the chance that a change of just the threshold passes for Same. It is not divided, because a
// regression has only one chance to pass. Both are conventions, 5% and 10%; the other constants follow from them
// and from the three models below.
//
// # The estimate
//
// Paired evidence ran back to back in random order. If nothing changed, a pair's difference is as likely as its
// negative whatever the noise, which is all that Wilcoxon's signed-rank test needs. Its estimate is Hodges and
// Lehmann's. Pairs that ran in one layout of the two programs share that layout's luck, so for a change they count
// as one, by their median. Same may rest on all pairs: it needs them to agree, and unlucky layouts spread them.
//
// Stored evidence has no partner that met the same machine. It is compared within states of the machine that both
// runs met, with Welch's interval, widened by a drift that no gauge sees.
//
// # Looking more than once
//
// To test after every pair and stop at will would find a change sooner or later. So there are looks at sizes that
// are fixed beforehand, and a last one when the time is up, and their shares of alpha add up to 1. The last gets
// half, since a noisy cell ends there. The others get shares that shrink by shareDecay while the size grows by
// lookGrowth, which keeps about 10 looks within the first 100 pairs and leaves the tenth a hundredth of alpha. The
// first share is what makes that series add up to the other half.
//
// A change that is found is then only a suspicion. It stands if the evidence that came after it, and for paired
// evidence the layouts that came after it, show it again. Few suspicions get that far, so their confirmation may
// use all of ErrorRate. Stored evidence meets the same baseline again, and gets no such discount.
//
// # Collapses
//
// A lock that falls into a convoy in one trial of four has a normal median. So a trial that is worse than usual by
// the rule's CollapseFactor is left out of the estimate and counted. Two rates model the counts: a side that
// collapses does so in a share `often` of its trials, and any side does by accident in a share `seldom`.
//
//   - A side is cleared once its counts are 100 times as likely under seldom as under often. With no collapse that
//     takes ln 100 ÷ ln((1-seldom) ÷ (1-often)) = 17.2 trials, which is why a cell that has passed is still watched.
//   - With equal sides, a collapse of one side of a pair falls on either like a fair coin; under the model it falls
//     on the faulty side with the chance onFaultySide, 0.93. With equal sides the ratio of the two likelihoods
//     is a martingale, so by Ville's inequality it ever reaches 1 ÷ p with a chance of at most p. So that test
//     holds however often one looks, and takes no confirmation. It gets collapseShare of alpha, which is small
//     enough to keep the sum of both tests under ErrorRate, given that the other must also be confirmed.
//   - Stored trials that collapse in a row may have met one disturbance, so such a run counts as longestBurst at
//     most, and a verdict takes more collapses than two runs can count for. Their test is Fisher's, within states.
//
// Starvation is a rule of its own. It has no size and no threshold: its trials are counted as collapses are.
package decide

// The two errors.
const (
	ErrorRate = 0.05
	MissRate  = 0.1
)

// The shares of alpha.
const (
	lastLookShare  = 0.5
	shareDecay     = 0.75
	firstLookShare = (1 - lastLookShare) * (1 - shareDecay)
	lookGrowth     = 1.3
	collapseShare  = 0.2
)

// The model of collapses.
const (
	often, seldom   = 0.25, 0.02
	clearingOdds    = 100
	onFaultySide    = often / (often + seldom)
	longestBurst    = 2
	fewestCollapses = 2 * longestBurst
)

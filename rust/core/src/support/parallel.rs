//! Jobs on the threads of the present pool.

use rayon::prelude::*;

/// Does each job, on its own thread if there are several, and returns the results in order.
pub fn in_parallel<Job: Send, Done: Send>(
    jobs: Vec<Job>,
    work: impl Fn(Job) -> Done + Send + Sync,
) -> Vec<Done> {
    if jobs.len() > 1 {
        jobs.into_par_iter().with_max_len(1).map(work).collect()
    } else {
        jobs.into_iter().map(work).collect()
    }
}

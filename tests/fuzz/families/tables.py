"""Tables of results, in each form that `analyze` reads."""

from contextlib import suppress

from instances.errors import InstanceError
from instances.parsing.workbooks import read_table_text
from results.analysis.analyses import analyze
from results.analysis.question import Question
from results.analysis.sources.user_table import TableText
from results.analysis.study import open_study
from results.errors import ResultsError

SEEDS = [
    b"instance,n,A,B\nx,5,1.5,timeout\ny,6,2,3\nMean,,1,2\n",
    b"Title\n;A;;B;\nname;best;time;best;time\nx;1,5;2;3;4\n",
    b"domain,problem,algorithm,seed,time_ms,found,status\nd,p,a,1,5,True,sat\nd,p,b,1,7,False,timeout\n",
    b"tool\t\tT\tT\nrun set\t\ta\ta\ndir/\t\tstatus\tcputime (s)\nx.yml\ttrue\tfalse(reach)\t1.5\n",
    b"@RELATION r\n@ATTRIBUTE instance_id STRING\n@ATTRIBUTE algorithm STRING\n@ATTRIBUTE runtime NUMERIC\n"
    b"@DATA\n'a, b',s,1\n",
]
WORDS = b"objective,answer,best_known,sense,optimal,limit,version,job_id,inf,1e999,sep=,std,(min),%,_".split(
    b","
)


def check(data, path):
    path.write_bytes(data)
    question = Question(measure="time", limit=10) if len(data) % 2 else Question()
    with suppress(InstanceError, ResultsError):
        found = analyze(open_study([TableText(read_table_text(path)[0], path)], question))
        assert found.text().startswith("The columns of")

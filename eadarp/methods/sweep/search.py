"""draft"""
import math, os, time
import numpy as np
from eadarp.archive import RESOLUTION, Archive
from eadarp.fragments import enumerate_fragments
from eadarp.methods.sweep.bounds import Bounder, below_any
from eadarp.methods.sweep.sweeper import Sweeper, Task
from eadarp.plan import Plan
from eadarp.pricing.network import Network

E=lambda k,d: float(os.environ.get(k,d))
V=E('V',0)

class Search:
    def __init__(self, network, run, archive, relaxed=None):
        self.network, self.run, self.archive, self.relaxed = network, run, archive, relaxed
        self.bounder, self.sweeper = Bounder(network, run), Sweeper(network, run)
        self.bounds=[]; self.closed=np.empty((0,2))
        self.refined=set()
    def zones(self):
        c=np.array(self.archive.nadirs(self.network.ceiling))-RESOLUTION
        c=c[(c[:,1]>=0)&~below_any(c,self.closed)]
        for b in self.bounds: c=c[b.gaps(c)>0]
        if self.relaxed is not None and len(c):
            pts=np.array([p.point for p in self.relaxed.archive.plans]).reshape(-1,2)
            c=c[below_any(-c,-pts+1e-7)]
        return c
    def add(self, share, start):
        b=self.bounder.solve(share,start); self.bounds.append(b); return b
    def weights(self):
        mid=self.add(.75,None)
        if not len(self.zones()): return
        top=self.add(1.0,mid.duals); low=self.add(.3,mid.duals*.4); bot=self.add(.03,low.duals*.1); self.add(0.0,bot.duals*0)
        todo=[(top,mid),(mid,low),(low,bot)]
        while todo and len(self.bounds)<E('NW',30):
            a,b=todo.pop(0)
            m=self.add((a.weights[0]+b.weights[0])/2,(a.duals+b.duals)/2)
            if m.value-(a.value+b.value)/2>E('GAIN',.05)*self.bounder.scale*math.sqrt(m.weights[0]*(m.weights[1]+.1)): todo+=[(a,m),(m,b)]
    def lead(self, c):
        g=np.array([b.gaps(c)/math.sqrt(b.weights[0]*(b.weights[1]+.1)) if b.weights[0] else np.full(len(c),np.inf) for b in self.bounds])
        return g.argmin(axis=0)
    def task(self, lead, c, reach):
        near=[b for b in self.bounds if b is not lead and np.isfinite(b.gaps(c)).any()]
        sh=lead.weights[0]; k=int(E('NB',3))
        up=sorted([b for b in near if b.weights[0]>=sh],key=lambda b:b.weights[0])
        dn=sorted([b for b in near if b.weights[0]<sh],key=lambda b:-b.weights[0])
        pick=[0,1,3,6,10][:k]
        bs=[lead]+[l[i] for i in pick for l in (up,dn) if i<len(l)]
        if dn and dn[-1] not in bs and sh<.3: bs.append(dn[-1])
        gaps=np.column_stack([b.gaps(c) for b in bs])
        capped=gaps[:,0]>reach
        gaps[:,0]=np.minimum(gaps[:,0],reach)
        gaps=np.minimum(gaps,1e20)
        comp=[self.bounder.completions(b,min(gaps[:,i].max(),3*gaps[:,0].max())) for i,b in enumerate(bs)]
        return Task(c,bs,comp,gaps),capped
    def round(self, beam, reach):
        for lead in list(self.bounds):
            c=self.zones()
            if not len(c): return
            c=c[self.lead(c)==self.bounds.index(lead)]
            if not len(c): continue
            r=reach*math.sqrt(lead.weights[0]*(lead.weights[1]+.1))*2
            task,capped=self.task(lead,c,r)
            t=time.thread_time()
            with self.run.timed('sweep'): out=self.sweeper.sweep(task,beam,2e9)
            self.run.statistics['states']+=int(out.expanded); new=0
            for p,routes in out.found:
                if self.archive.accepts(p):
                    new+=1
                    self.archive.add(self.network.plan(routes) if self.archive is self.run.archive else Plan(*p,()))
            if V and beam>=V: print(f'bat={self.network.has_battery} beam={beam} w={lead.weights[0]:.3f} zones={len(c)} gap={task.gaps[:,0].max():.2f} capped={capped.sum()} z2={c[0,1]:.1f} edges={task.usable().sum()}/{self.network.n_edges} labels={len(task.completions[0].table.reals)} exp={out.expanded} cut={out.cut} new={new} t={time.thread_time()-t:.2f}')
            if not out.cut: self.closed=np.concatenate([self.closed,c[~capped]])
    def solve(self):
        self.weights()
        beam,reach=50,self.bounder.scale*.7
        while len(self.zones()):
            self.round(beam,reach); beam=min(beam*5,10**7); reach*=1.5

def sweep(instance, run):
    network=Network.build(instance, enumerate_fragments(instance, run))
    relaxed=None
    if network.has_battery:
        relaxed=Search(network.without_battery(), run, Archive()); relaxed.solve()
    Search(network, run, run.archive, relaxed).solve()
